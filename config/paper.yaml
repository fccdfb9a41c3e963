# The papers' own sizes, or larger ones where those leave a claim open.
# Run it with `make paper`; docs/reproduction.md has the results and the time that it takes.
include: all.yaml
results: results/paper
reports: reports/paper
studies:
  frazier_2_1: {replications: 19000, block_size: 1900}  # about as precise as the paper's 100,000 with the realised cost
  frazier_2_7: {tuning_replications: 600}
  frazier_3: {replications: 100000, block_size: 25000}
  frazier_4_1: {checks: {example: {replications: 4000}}}
  frazier_4_2: {replications: 2000, block_size: 500}
  sko_ratios: {replications: 2000, block_size: 500}
  frazier_4_3: {replications: 80000, block_size: 10000}
  frazier_4_4: {replications: 500, block_size: 50}
  frazier_5: {replications: 10000}
  wang_2: {replications: 30000, tuning_replications: 4000}
  wang_3: {replications: 1000, tuning_replications: 4000}
  tutorial_5_to_7: {replications: 20000, checks: {run: {replications: 2000}}}
  tutorial_8: {replications: 50000}
  best_arm: {replications: 2000}
  drug_discovery: {replications: 150, block_size: 25}
  shortlist: {replications: 1000}
  subsets: {replications: 400}
  mes_5: {replications: 150, block_size: 75}
  two_sources: {replications: 20000}
  shared_noise: {replications: 5000}
  trips: {replications: 10000}
  goals: {replications: 10000}
  switching: {replications: 10000}
  optimal_stopping: {checks: {linear: {cost: [0.001, 0.002, 0.003, 0.01, 0.03, 0.1]}}}
  online_correlated: {replications: 10000, tuning_replications: 2000}
  parallel: {replications: 1000}
  calibration: {checks: {model: {measurements: [6, 12, 25, 50, 100], replications: 200}}}
  league:
    replications: 2000
    tuning_replications: 400
    # Functions are on coarse grids, so that ten measurements per alternative stay affordable for 23 policies.
    problems:
      equal_small: &equal {type: equal_prior, label: "Equal-prior, 3 per alternative", budget: &small {per_alternative: 3}}
      equal_large: {<<: *equal, label: "Equal-prior, 10 per alternative", budget: &large {per_alternative: 10}}
      auf_small: {type: auf, label: "AUF, 3 per alternative", budget: *small}
      auf_large: {type: auf, label: "AUF, 10 per alternative", budget: *large}
      goldstein_small: {type: goldstein_price, label: "Goldstein-Price, 3 per alternative", budget: *small}
      goldstein_large: {type: goldstein_price, label: "Goldstein-Price, 10 per alternative", budget: *large}
      monotone_small: &monotone
        {type: monotone_means, label: "Monotone means, 5 per alternative", belief: &learnt {type: normal_gamma, first_stage: 3}, budget: {per_alternative: 5}}
      monotone_large: {<<: *monotone, label: "Monotone means, 20 per alternative", budget: {per_alternative: 20}}
      gamma_small: &gamma {type: random_normal_gamma, label: "Normal-gamma, 5 per alternative", belief: *learnt, budget: {per_alternative: 5}}
      gamma_large: {<<: *gamma, label: "Normal-gamma, 20 per alternative", budget: {per_alternative: 20}}
      camelback_small: &camelback
        {type: camelback, label: "Camelback, 3 per alternative", levels: 5, noise_sd: 1, belief: &fitted {type: fitted_correlated}, budget: *small}
      camelback_large: {<<: *camelback, label: "Camelback, 10 per alternative", budget: *large}
      branin_small: &branin {type: tilted_branin, label: "Tilted Branin, 3 per alternative", levels: 5, noise_sd: 10, belief: *fitted, budget: *small}
      branin_large: {<<: *branin, label: "Tilted Branin, 10 per alternative", budget: *large}
      hartman_small: &hartman {type: hartman3, label: "Hartman-3, 3 per alternative", levels: 4, noise_sd: 1, belief: *fitted, budget: *small}
      hartman_large: {<<: *hartman, label: "Hartman-3, 10 per alternative", budget: *large}
      bernoulli_small: &bernoulli {type: best_arm, label: "Bernoulli arms, 10 per alternative", experiment: 5, budget: *large}
      bernoulli_large: {<<: *bernoulli, label: "Bernoulli arms, 50 per alternative", budget: {per_alternative: 50}}
      compounds_small: &compounds {type: substituents, label: "Compounds, 3 per alternative", sites: [4, 3, 2], noise_sd: 3, budget: *small}
      compounds_large: {<<: *compounds, label: "Compounds, 10 per alternative", budget: *large}
      subsets_small: &subsets {type: subsets, label: "Subsets, 3 per alternative", technologies: 6, choose: 3, noise_sd: 3, budget: *small}
      subsets_large: {<<: *subsets, label: "Subsets, 10 per alternative", budget: *large}
