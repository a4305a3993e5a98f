from otolith_node.board import Board
from otolith_node.node import Node

Node(Board()).run()
