"""What the searches and `evaluate` share: their fields, their pricing and their result."""
