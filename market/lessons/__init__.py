"""What the classroom pages show: guided lessons, the game and the glossary."""
