"""What a run can do. Each program is a `Program`, and `catalogue` names them."""
