studies:
  two_sources:
    title: A cheap, biased simulator beside a costly experiment
    question: >-
      Ten alternatives can be tried in an experiment at a price of 10, or in a simulator at 1, with the same noise. The
      simulator is off by a bias for each alternative, and the values have an SD of 1. How large may that be before the simulator stops paying?
    replications: 20000
    figures: [curves]
    problems:
      ten: {type: two_sources, label: Ten alternatives, budget: 200, vary: {bias_sd: [0.25, 1, 2, 4]}}
    policies:
      both: {type: kg_per_cost, ties: random, label: "KG per cost (both sources)"}
      experiments: {type: kg, ties: random, measures: experiments, label: "KG (experiments only)"}
      simulator: {type: kg, ties: random, measures: simulator, label: "KG (simulator only)"}
    claims:
      - type: beats
        says: The simulator pays while its bias is no larger than the spread of the values.
        policy: both
        rivals: experiments
        problems: [ten-0.25, ten-1]
      - {type: beats, says: The simulator still pays at twice that spread., policy: both, rivals: experiments, problems: ten-2}
      - type: similar
        says: At four times the spread, the simulator changes the cost by less than a quarter.
        tolerance_from: The hypothesis names this limit itself.
        policy: both
        rivals: experiments
        problems: ten-4
      - {type: beats, says: "From a bias like the spread up, the simulator alone is not enough.", policy: both, rivals: simulator, problems: [ten-1, ten-2, ten-4]}
