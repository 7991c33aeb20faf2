"""Makes the weights of the pretrained network.

run.py        The one command, `python -m training`. Start here.
simulator/    Invented epidemics, and invented reports of them.
corpus.py     Past epidemics, and the ways in which they are varied.
panels.py     What both share.
examples.py   From a panel to the network's inputs and the outcomes.
sampling.py   Draws the training set.
network.py    The network in PyTorch.
fitting.py    The loss and the training loop.
kept_aside.py Scores the ensemble's members on the panels that were not trained on, and finds their best blend.

To remake the shipped weights from seed 0, install PyTorch with `make training`, and run `python -m training` with
CASECAST_REFERENCE_DIR set as corpus.py says. It needs 8 GB of memory and 6 GB of temporary disk. On Linux, install
PyTorch's CPU build first, or pip fetches one of several GB for GPUs. Another processor rounds differently, and gives
like weights rather than the same.

Beside the weights it writes their manifest, which names the inputs, sizes, training data and seed.

The network forecasts log(count + 1) for up to 53 blocks ahead, as 15 quantiles. Its inputs are described in
models/network/features. Four networks of 234,000 weights each are trained from different
seeds, and their quantiles are averaged. Each takes 44,000 steps of AdamW on the pinball loss. From 40 to 80% of its
batches come from 2.7 million real examples, and the rest from 3.0 million simulated ones. Odd last weeks are drawn
more often. Histories are cut short at random, down to one day, and last blocks are revised or hidden, as in a fresh
file.
"""
