"""The ways to the host. Nothing here blocks, except the arithmetic of a TLS handshake."""
