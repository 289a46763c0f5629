"""What users do with Loopwise, as functions. The command calls these, and adds only printing."""
