"""KAM from pictures and bare matrices."""
