"""A spec as typeset maths, in Markdown or LaTeX."""
