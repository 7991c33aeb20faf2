"""casecast as a model of DHIS2's CHAP, served under /chap with CASECAST_CHAP=true.

routes.py        CHAP's model protocol.
schemas.py       What it sends and expects.
operations.py    Configs, training and prediction, with what they store.
frames.py        From CHAP's frames to a history and the rows to answer.
predicting.py    From those to samples.
registration.py  Keeps a CHAP server told of this service.
"""
