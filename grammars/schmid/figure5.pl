/*  Schmid 2002, figure 5: there is no plural determiner.

    "books" is fine by itself, so the noun cannot know that it leads to a
    dead end after the first rule. That one is of type II.
*/

:- use_module(library(pyprob)).

:- start(np).

np --> dt{number:V}, head(n{number:V}).
np --> head(n).

dt{number:sg} --> [a].

n{number:sg} --> [book].
n{number:pl} --> [books].
