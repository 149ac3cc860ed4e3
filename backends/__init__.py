"""One module for each solver library: a Problem in, an Outcome out."""
