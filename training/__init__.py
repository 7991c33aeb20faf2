"""Makes the weights of the pretrained network. docs/pretrained.md gives the method.

run.py        The one command, `python -m training`. Start here.
simulator/    Invented epidemics, and invented reports of them.
corpus.py     Past epidemics, and the ways in which they are varied.
panels.py     What both share.
examples.py   From a panel to the network's inputs and the outcomes.
sampling.py   Draws the training set.
network.py    The network in PyTorch.
fitting.py    The loss and the training loop.
kept_aside.py Scores the ensemble's members on the panels that were not trained on, and fits their weights.
"""
