"""Cases in the formats of other programs. Each reader says in the notes what it assumed or left out."""
