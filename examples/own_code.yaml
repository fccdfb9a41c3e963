# Your own policy, simulator and data. A study that names a Python file runs it.
studies:
  inventory:
    title: Choosing an (s, S) inventory policy by simulation
    replications: 500
    tuning_replications: 200
    problems:
      stock:
        type: custom
        file: inventory.py
        function: minus_cost
        parameters: {periods: 30}
        coordinates: [[10, 40], [10, 60], [20, 40], [20, 50], [20, 60], [20, 80], [30, 50], [30, 70], [40, 60]]
        budget: 100
    policies: &policies
      kg: {type: kg}
      mine: {type: custom, file: my_policy.py, function: closest_call, tune: {weight: [0.1, 0.3, 1, 3]}}
      equal: {type: round_robin}

  replay:
    title: Replaying a table of measurements
    replications: 2000
    problems:
      catalysts: {type: table, file: synthetic_yields.csv, alternative: catalyst, value: yield, budget: {per_alternative: 3}}
    policies: *policies
