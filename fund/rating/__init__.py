"""What any design is worth to a level member with other income, whose utility is a plain mean over paths."""
