"""Betweenness from a contraction hierarchy whose arcs carry path counts. It needs no heap.

1. contract.py takes out the nodes one by one, and adds shortcuts that keep distances and counts.
2. order.py arranges the nodes, so that every shortest path goes up that order and then down it.
3. sweep.py searches up and down from a batch of sources, one in each lane, and adds up the flows.
4. unpack.py hands the flow of each shortcut to the edges and nodes behind it.

choice.py takes the first two steps if they are likely to pay, and searches.py takes the others.

The sweep is PHAST (Delling, Goldberg, Nowatzyk and Werneck, 2013). Flows on shortcuts are from
Buchhold, Sanders and Wagner (2018).
"""
