"""Word alignment: the IBM models and the HMM, trained by EM in both directions at once.

A directional model explains each *generated* word (f) by one *given* word (e) or by NULL. Going forward, the
source is given and the target is generated; in reverse, they swap. One EM iteration on a block is:

    cells.py      numbers the word pairs that occur together (once, before training)
    emission.py   looks up their translation probabilities, and fills a matrix for each sentence pair
    models/       turns each matrix into alignment posteriors (the E-step)
    counting.py   adds the posteriors up to expected counts
    table.py      turns the counts into the next translation table (the M-step)

`state.py` wires these steps, and `linking.py` turns the last posteriors into word links.
"""
