# The quick run: every bundled study, with the costlier ones cut down so that two cores finish in a few minutes.
# paper.yaml has the published sizes, and docs/studies.md explains the keys.
include: all.yaml
studies:
  frazier_2_1: {replications: 200}
  frazier_2_7: {replications: 20, tuning_replications: 15}
  frazier_3: {replications: 600}
  frazier_4_2: {replications: 24}
  sko_ratios: {replications: 16}
  frazier_4_3: {replications: 800}
  frazier_4_4: {replications: 6}
  frazier_5: {replications: 1500}
  frazier_bounds: {checks: {limit: {replications: 1000}}}
  s_curves: {replications: 3000}
  wang_2: {tuning_replications: 200}
  wang_3: {replications: 100, tuning_replications: 60}
  tutorial_8: {replications: 2500}
  powell_online: {replications: 300, tuning_replications: 150}
  bernoulli_online: {replications: 200}
  batters: {replications: 1000}
  best_arm: {replications: 80}
  drug_discovery: {replications: 4}
  shortlist: {replications: 60}
  subsets: {replications: 25}
  mes_5: {replications: 2}
  two_sources: {replications: 500}
  shared_noise: {replications: 100}
  goals: {replications: 150}
  optimal_stopping: {checks: {linear: {cost: [0.01, 0.1]}}}
  parallel: {replications: 25}
  calibration: {checks: {model: {replications: 10}}}
  league: {replications: 150, tuning_replications: 30}
