"""Where the joints come to rest within their play."""
