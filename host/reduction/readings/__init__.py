"""Turns a point's samples into true temperatures and powers, with their errors."""
