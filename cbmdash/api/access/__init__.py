"""Who may use the server: host and origin checks, the login and the token."""
