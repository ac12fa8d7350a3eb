"""The HTTP interface: routes over a `Service`, and the server that runs them."""
