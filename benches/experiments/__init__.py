"""The four experiments of Vladymyrov and Carreira-Perpiñán (2012), run on the shared library."""
