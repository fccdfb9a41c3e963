# Every key of the top level and of a study, and every type and key of checks and claims.
include: base.yaml
results: stored
reports: pages
studies:
  compared:
    title: Every key
    question: Does it still run?
    seed: 4
    replications: 2000
    blocks: 2
    tuning_replications: 1500
    traces: true
    delta: 0.2
    confidence: 0.9
    targets: [0.4]
    reference: kg
    figures: [curves, ratio, reward, difference, histograms, bars, league]
    log_scale: true
    problems:
      family: {type: random_priors, alternatives: 6, count: 2, budget: 12}
    policies:
      removed: null
      kg: kg
      ie: {type: interval_estimation, tune: {z: [0.01, 2, 100]}}
      early: {type: kg, stop: {type: kg, cost: [0.5, 0.1, 0.01]}}
    claims:
      - {type: beats, says: a, source: b, comment: c, policy: kg, rivals: [greedy], problems: [family], at: 12, slack: 0.01}
      - {type: similar, says: d, policy: kg, rivals: greedy, problems: family, at: [12], factor: 1.05}
      - {type: level, says: e, policy: kg, problems: family, at: 12, metric: p_correct, above: 0.3, below: 0.95}
      - {type: falls, says: f, policy: kg, problems: family, at: [0, 12], factor: 1.5}
      - {type: across_instances, says: g, problem: family, rivals: greedy, pattern: always_better}
      - {type: no_universal_best, says: h, problems: family}
      - {type: tuned_near, says: i, problem: family, policy: ie, value: 0.001, factor: 3}
  checked:
    block_size: 100
    checks:
      bound:
        type: prior_value_bound
        label: The bound
        comment: A comment.
        policy: equal_allocation
        replications: 100
        priors: &two {two: {type: normal, mean: [0, 0.5], sd: 1, noise_sd: 2, budget: 2}}
      submodularity: {type: submodularity, priors: *two}
      region: {type: two_alternatives, priors: *two}
      adaptive: {type: adaptive_submodularity, priors: *two}
      s_curve: {type: s_curve, priors: *two, alternative: 0}
      gap: {type: optimality_gap, priors: *two}
      convergence: {type: convergence, priors: *two, policies: {mine: round_robin}, replications: 100, share: 0.1}
      marginal: {type: marginal_value, problem: {type: slippage, budget: 50}, replications: 10}
      table:
        type: gittins_table
        columns: [{discount: 0.5, unknown_variance: true, printed: {5: 0.1}}]
        decimals: 1
        accurate_from: 20
        tolerance: 0.5
      batters: {type: batters, successes: [3, 4], failures: [7, 3], budget: 20}
      secretary: {type: secretary, candidates: [5], replications: 100}
      envelope: {type: envelope, priors: *two, alternative: 1}
      walkthrough:
        type: walkthrough
        policy: ego
        after: [2]
        replications: 10
        priors: {line: {type: gaussian_process, coordinates: [0, 0.2, 0.5, 0.6, 1], length_scale: 0.4, noise_sd: 0.1, budget: 3}}
    claims:
      - {type: holds, says: j, check: adaptive, statement: Lemma, strict: true}
