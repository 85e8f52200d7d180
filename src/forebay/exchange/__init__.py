"""Studies from PyPSA networks, and solved cases back. It stands on all other packages."""
