"""casecast as a model of DHIS2's CHAP, served under /chap with CASECAST_CHAP=true.

routes.py        CHAP's model protocol.
schemas.py       What it sends and expects.
operations.py    Configs, training and prediction, with what they store.
frames.py        From CHAP's frames to a history and the rows to answer.
predicting.py    From those to samples.
registration.py  Keeps a CHAP server told of this service.

Every requested row gets samples. The default model answers for locations that the configured one declines, and a
location without any known cases gets the others' samples, per head where populations are known. CHAP itself fails on
the labels that it sends for weeks from Sunday. CHAP is under the AGPL, and casecast imports and copies nothing of it.
"""
