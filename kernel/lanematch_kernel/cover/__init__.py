"""Lane covering: closed tours that carry every lane, and a proof of how short they could be."""
