"""Methods that learn a system from some of its states."""
