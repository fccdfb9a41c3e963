"""Programs written against each release, with the answers that the release gave. They must keep working."""
