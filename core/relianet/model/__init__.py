"""What is analysed: networks, their components and probabilities."""
