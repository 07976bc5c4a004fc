"""What a change means for the controller: its verdict, its warnings, its reach and its effects."""
