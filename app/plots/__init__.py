"""What each plot shows: a state goes in, charts come out. No web library is imported here."""
