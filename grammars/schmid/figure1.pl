/*  Schmid 2002, figure 1: a determiner agrees with its noun.

    figure1.mrg is the treebank of figure 2. A PCFG that is trained on it
    gives 4/9 of its probability to phrases that do not agree.
*/

:- use_module(library(pyprob)).

:- start(np).

np --> dt{number:N}, head(n{number:N}).

dt{number:sg} --> [this].
dt{number:pl} --> [these].

n{number:sg} --> [man].
n{number:pl} --> [men].
