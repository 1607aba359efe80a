"""Making a treebank by answering questions about the analyses of each sentence."""
