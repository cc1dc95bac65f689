"""The minimax regret engine."""
