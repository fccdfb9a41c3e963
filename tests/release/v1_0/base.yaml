studies:
  compared:
    policies:
      greedy: {type: exploitation}
      removed: {type: thompson}
