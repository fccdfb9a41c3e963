studies:
  frazier_2_7:
    title: Tuning the rivals of figure 2.1 (Frazier, section 2.7)
    question: >-
      Figure 2.1 gives interval estimation z = 3.1 and Boltzmann exploration a temperature of 0.55, which were best on
      the paper's 100 problems. Are they best on ours too? The ranges searched are the paper's.
    replications: 50
    tuning_replications: 600
    figures: [bars]
    problems:
      random: {type: frazier_random, count: 100, label: 100 random problems}
    policies:
      interval_estimation:
        type: interval_estimation
        tune: {z: [2, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6, 2.7, 2.8, 2.9, 3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7, 3.8, 3.9, 4]}
      boltzmann:
        type: boltzmann
        tune: {temperature: [0.1, 0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 1, 3, 10]}
    claims:
      - type: tuned_near
        says: The best z for interval estimation is 3.1.
        source: Frazier 2009, §2.7
        tolerance_from: Two tunings, each on 100 problems of its own, end this close 95% of the time.
        problem: random
        policy: interval_estimation
        value: 3.1
        factor: 1.07
      - type: tuned_near
        says: The best constant temperature for Boltzmann exploration is 0.55.
        source: Frazier 2009, §2.7
        tolerance_from: Two tunings, each on 100 problems of its own, end this close 95% of the time.
        problem: random
        policy: boltzmann
        value: 0.55
        factor: 1.1
