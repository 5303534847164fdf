"""Plans port drayage, by pairing container trips and assigning the work to trucks."""
