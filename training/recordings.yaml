# The real recordings that the shipped weights learn from. docs/training.md says where to get them.
- {input: offices/aces.clf.bz2, config: indoor, end: 700, licence: CC BY 3.0, credit: &radish "The Robotics Data Set Repository (Radish) and its contributors"}
- {input: offices/fr079.clf.bz2, config: indoor, licence: CC BY 3.0, credit: *radish}
- {input: offices/intel.clf.bz2, config: indoor, end: 1000, licence: CC BY 3.0, credit: *radish}
- {input: offices/mit-csail.clf.bz2, config: indoor, licence: CC BY 3.0, credit: *radish}
- {input: laser/people/scans.bag, config: indoor, licence: BSD-3-Clause, credit: &leigh "Angus Leigh, leg_tracker"}
- {input: laser/walkers/positive_2.bag, config: indoor, licence: BSD-3-Clause, credit: *leigh}
- {input: laser/walkers/positive_3.bag, config: indoor, licence: BSD-3-Clause, credit: *leigh}
- {input: laser/walkers/positive_4.bag, config: indoor, licence: BSD-3-Clause, credit: *leigh}
- {input: laser/walkers/positive_5.bag, config: indoor, licence: BSD-3-Clause, credit: *leigh}
