"""The methods of the four papers, each as its paper states it."""
