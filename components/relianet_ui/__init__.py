"""The parts of the Relianet dashboard. Nothing here is public API."""
