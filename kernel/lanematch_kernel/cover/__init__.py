"""Plans closed tours that carry every lane's loads, and proves how short any such plan could be."""
