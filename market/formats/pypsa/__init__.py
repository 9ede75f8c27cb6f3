"""PyPSA networks, read and written without PyPSA itself."""
