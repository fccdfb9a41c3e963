"""What makes the manual: `make docs` writes its generated parts, and `make site` builds it."""
