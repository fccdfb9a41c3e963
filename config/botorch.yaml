# The campaigns of real_data.yaml with BoTorch beside KG. It takes 3 to 40 CPU seconds a campaign, so there are fewer.
include: real_data.yaml
results: results/botorch
reports: reports/botorch
studies:
  # Each study gives BoTorch the final choice that suits it: the best observed without added noise, and else its model's.
  replayed:
    replications: 25
    policies:
      botorch: &botorch {type: custom, label: BoTorch, file: ../examples/botorch_policy.py, function: choose, recommend: best_observed, seconds: 1}
    claims: &claims
      - {type: level, says: KG's mean score is below 0.1., policy: kg, average: true, below: 0.1}
      - {type: level, says: BoTorch's mean score is below 0.1., policy: botorch, average: true, below: 0.1}
      - {type: beats, says: KG beats BoTorch on every set., policy: kg, rivals: botorch}
  noisy:
    replications: 25
    policies:
      botorch: {<<: *botorch, recommend: best_mean}
    claims: *claims
  untouched:
    replications: 10
    block_size: 5
    policies:
      botorch: {<<: *botorch, recommend: best_mean}
    claims: *claims
  two_objectives: &several
    replications: 12
    block_size: 3
    policies:
      botorch: {type: custom, label: BoTorch, file: ../examples/botorch_policy.py, function: choose_for_several, seconds: 3}
  one_limit: *several
