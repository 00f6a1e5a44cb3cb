"""What was measured and found, in the shapes that the rest of the host passes around."""
