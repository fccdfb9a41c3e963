# Every type and key of problems, policies, beliefs and stopping rules. Each problem is run with KG, and
# each policy on the problem `plain`, unless `runs` pairs it with another.
problems:
  plain: {type: normal, mean: [0, 0.2, -0.1, 0.1], sd: [1, 1, 2, 1], noise_sd: 1.5, budget: 30}
  online: {type: normal, alternatives: 4, mean: 0, sd: 1, noise_sd: 1, budget: 30, objective: online, discount: 0.9}
  priced: {type: fixed, label: Priced, truth: [0, 0.3, 0.2], noise_sd: [1, 2, 1], cost: [1, 2, 0.5], budget: 25, delta: 0.2}
  family: {type: frazier_random, count: 2, family_seed: 3}
  priors: {type: random_priors, alternatives: 3, count: 2, family_seed: 1, mean: [0, 1], sd: [1, 2], noise_sd: [1, 3], budget: {per_alternative: 4}}
  equal: {type: equal_prior, alternatives: 9, budget: {total: 20}}
  joint: {type: correlated_normal, mean: [0, 0.1, 0], covariance: [[2, 1, 0], [1, 2, 0.5], [0, 0.5, 1]], noise_sd: 1, budget: 10}
  grid: {type: gaussian_process, levels: 4, axes: 2, kernel: power_exponential, power: 1.5, mean: 2, sd: 3, length_scale: [0.3, 0.5], noise_sd: 1, truth_seed: 5, budget: 12, belief: {type: prior, first_stage: 3}}
  points: {type: gaussian_process, coordinates: [0, 0.13, 0.4, 0.55, 0.9], kernel: matern, length_scale: 0.3, noise_sd: 0.5, budget: 14, belief: {type: prior, first_stage: 1}}
  camelback: {type: camelback, levels: 5, noise_sd: 0.3, budget: 14, belief: {type: fitted_correlated, kernel: matern32, points: 8, replicates: 3, refit_every: 2}}
  branin: {type: tilted_branin, levels: 5, noise_sd: 2, budget: 6, belief: {type: fitted_correlated, power: 1.8, noise: known, pilot: true}}
  hartman: {type: hartman3, levels: 3, noise_sd: 0.2, budget: 32, belief: {type: noninformative, shuffle: true}}
  auf: {type: auf, theta2: 0.3, budget: 15, belief: {type: fitted_independent, points: 12, replicates: 3}}
  goldstein: {type: goldstein_price, noise_share: 0.1, budget: 15}
  slippage: {type: slippage, alternatives: 3, gap: 0.4, noise_sd: [1, 2, 1], budget: 200}
  monotone: {type: monotone_means, alternatives: 4, gap: 0.2, noise_sd: 2, budget: 40, belief: {type: normal_gamma, first_stage: 2, mean: 0.5, weight: 1, shape: 2, rate: 3}}
  precisions: {type: random_normal_gamma, alternatives: 3, shape: 5, rate: 4, weight: 1, count: 2, family_seed: 2, budget: 30}
  coins: {type: bernoulli, truth: [0.3, 0.5, 0.6], shuffle: true, budget: 30, belief: {type: beta_bernoulli, successes: [1.3, 0, 2], failures: 0.7}}
  drawn_coins: {type: beta_bernoulli, alternatives: 3, successes: 2, failures: [1, 2.2, 3.1], budget: 30}
  arms: {type: best_arm, experiment: 4, budget: 40}
  linear: {type: linear, features: [[1, 0], [1, 1], [0.2, 2]], mean: [0, 0.1], covariance: [[1, 0.2], [0.2, 2]], noise_sd: 1, budget: 8}
  compounds: {type: substituents, sites: [3, 4], sd: 2, noise_sd: 1, budget: 10, belief: {type: prior, first_stage: 6}}
  subsets: {type: subsets, technologies: 5, choose: 2, sd: 2, interaction_sd: 0.5, noise_sd: 2, budget: 9, belief: independent}
  roads: {type: graph, edges: [[a, b, 5, 1], [c, b, 5.2, 2], [a, c, 10, 1.5]], source: a, target: c, directed: false, noise_sd: 1, budget: 5}
  road_file: {type: graph, file: roads.csv, source: a, target: c, noise_sd: [1, 2, 1], budget: 5}
  layers: {type: layered_graph, layers: 2, width: 3, sd: 2, noise_sd: 1.5, family_seed: 4, budget: 9}
  named: {type: table, file: yields.csv, alternative: name, value: y, minimize: true, budget: 9, belief: {type: normal, mean: 3, sd: 2, noise_sd: 1}}
  placed: {type: table, file: yields.csv, coordinates: [heat], value: y, sheet: none, decimal: ".", budget: 12}
  described: {type: table, file: yields.csv, features: [base, solvent], value: y, budget: 12}
  wide: {type: table, file: wide.csv, ignore: run, budget: 8}
  simulator: {type: custom, file: plugins.py, function: bowl, parameters: {depth: 2}, coordinates: [0, 1, 3], truth_replications: 20, budget: 24}
  known_simulator: {type: custom, file: plugins.py, function: ladder, alternatives: 3, truth: [0, 1, 2], noise_sd: 3, belief: noninformative, budget: 9}
policies:
  kg: {type: kg, label: KG, ties: random}
  shortlist: {type: kg, shortlist: 2, belief: {type: prior, first_stage: 6}}
  kg_star: {type: kg_star}
  hybrid_kg: {type: hybrid_kg}
  kg_per_cost: {type: kg_per_cost}
  ocba: {type: ocba, batch: 4, spread: 2}
  ocba_pcs: {type: ocba_pcs, batch: 3}
  lls: {type: lls, batch: 2}
  interval_estimation: {type: interval_estimation, z: 1.5}
  tuned_by_list: {type: interval_estimation, tune: {z: {values: [0, 2]}}}
  tuned_by_range: {type: boltzmann, tune: {temperature: {low: 0.01, high: 10, points: 3, log: true}}}
  ucb_e: {type: ucb_e, alpha: 4}
  kriging: {type: kriging}
  ego: {type: ego}
  sko: {type: sko, c: 0.5, improvement_of: truth}
  thompson: {type: thompson}
  top_two_thompson: {type: top_two_thompson, beta: 0.3, redraws: 5}
  top_two_ei: {type: top_two_ei, beta: 0.7}
  gp_ucb: {type: gp_ucb, scale: 0.2, delta: 0.05}
  successive_rejects: {type: successive_rejects}
  sequential_halving: {type: sequential_halving}
  rinott: {type: rinott, delta: 0.8, alpha: 0.1, first_stage: 7}
  kn: {type: kn, delta: 0.8, alpha: 0.1, first_stage: 7}
  boltzmann: {type: boltzmann, temperature: 0.3, decay: 0.95}
  constant_greedy: {type: epsilon_greedy, epsilon: 0.4}
  falling_greedy: {type: epsilon_greedy, c: 5}
  equal_allocation: {type: equal_allocation, stop: {type: fixed, spend: 11}}
  round_robin: {type: round_robin, stop: {type: kg, cost: [0.01, 0.002], power: 1.2}}
  random: {type: random, stop: {type: bonferroni, bound: 0.3}}
  exploitation: {type: exploitation}
  online_kg: {type: online_kg, horizon: infinite}
  online_kg_star: {type: online_kg_star, horizon: finite}
  gittins: {type: gittins, method: chick_gans, discount: 0.8}
  ucb1: {type: ucb1, scale: 2}
  ucb_v: {type: ucb_v, scale: 2, zeta: 0.5}
  kl_ucb: {type: kl_ucb, c: 3}
  bayes_ucb: {type: bayes_ucb}
  custom: {type: custom, file: plugins.py, function: everything, parameters: {z: 1.2}}
runs:
  shortlist: compounds
  hybrid_kg: joint
  kg_per_cost: priced
  rinott: slippage
  kn: slippage
  online_kg: online
  online_kg_star: online
