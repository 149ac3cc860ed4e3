"""Running many solves: in parallel, on a cluster, and resumably."""
