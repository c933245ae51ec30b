"""Decision diagrams: the one form in which every kind of system is explained."""
