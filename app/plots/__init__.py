"""What each plot shows: a state goes in, a chart comes out. No web library is imported here."""
