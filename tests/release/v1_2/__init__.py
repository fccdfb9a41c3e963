"""What releases 1.1 and 1.2 added."""
