/*  Schmid 2002, figure 6: figure 5 with its first rule repaired.

    The noun is now told that it must be singular.
*/

:- use_module(library(pyprob)).

:- start(np).

np --> dt{number:sg}, head(n{number:sg}).
np --> head(n).

dt{number:sg} --> [a].

n{number:sg} --> [book].
n{number:pl} --> [books].
