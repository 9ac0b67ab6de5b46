"""What is wanted of the body, a file for each kind of goal, and the one solve that meets them all."""
