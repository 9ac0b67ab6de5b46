"""In-betweens in a learned style: a graph search decides what happens, a refinement makes it exact."""
