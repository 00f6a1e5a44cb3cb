"""How a pipe's results change over a life test or many cycles."""
