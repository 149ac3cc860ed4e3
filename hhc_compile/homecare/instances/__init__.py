"""Reading, checking, generating and saving home-care instances."""
