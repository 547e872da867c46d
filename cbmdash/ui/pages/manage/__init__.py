"""The panels that change what is stored: fleets, scenarios, imports, decisions and corrections."""
