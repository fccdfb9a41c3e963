studies:
  frazier_2_1:
    title: KG against six rivals on 100 random problems (Frazier, figure 2.1)
    question: >-
      With independent normal beliefs and a fixed budget, does the knowledge gradient choose better than
      OCBA, LL(S) and four simpler policies? The paper's 100 problems are not published, so these are
      drawn from its recipe. The rivals have the parameters that the paper tuned for them.
    replications: 3000
    figures: [histograms, curves, bars]
    log_scale: true
    problems:
      random: {type: frazier_random, count: 100, label: 100 random problems}
    policies:
      kg: {type: kg}
      ocba: {type: ocba}
      lls: {type: lls}
      interval_estimation: {type: interval_estimation, z: 3.1}
      boltzmann: {type: boltzmann, temperature: 0.55}
      equal_allocation: {type: equal_allocation}
      exploitation: {type: exploitation}
    claims:
      - type: beats
        says: Averaged over the problems, KG is the best of the seven policies.
        source: Frazier 2009, §2.7
        policy: kg
        rivals: [ocba, lls, interval_estimation, boltzmann, equal_allocation, exploitation]
      - type: across_instances
        says: KG beats Boltzmann exploration, equal allocation and exploitation on every problem where they differ from it.
        source: Frazier 2009, §2.7.1
        problem: random
        rivals: [boltzmann, equal_allocation, exploitation]
        pattern: better_or_identical
        comment: >-
          Our draw has a problem with two alternatives, where the paper's own lemma 2.6.4 makes KG and equal
          allocation the same policy.
      - type: across_instances
        says: Interval estimation beats KG on some problems.
        source: Frazier 2009, §2.7.1
        problem: random
        rivals: interval_estimation
        pattern: sometimes_worse
      - type: across_instances
        says: OCBA beats KG on some problems.
        source: Frazier 2009, §2.7.1
        problem: random
        rivals: ocba
        pattern: sometimes_worse
      - type: across_instances
        says: LL(S) beats KG on some problems.
        source: Frazier 2009, §2.7.1
        problem: random
        rivals: lls
        pattern: sometimes_worse
      - type: across_instances
        says: Against those three, KG's largest lead is greater than its largest deficit.
        source: Frazier 2009, §2.7.1
        problem: random
        rivals: [interval_estimation, ocba, lls]
        pattern: longer_tail
