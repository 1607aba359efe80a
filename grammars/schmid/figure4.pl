/*  Schmid 2002, figure 4, with the three verbs of section 3.5.

    The first rule can add complements to the list for ever, but no verb
    takes more than three. That is a dead end of type I.
*/

:- use_module(library(pyprob)).

:- start(v{sc:[]}).

v{sc:Rest} --> head(v{sc:[X|Rest]}), np{} = X.

v{sc:[np{}]}             --> [sleeps].
v{sc:[np{}, np{}]}       --> [sees].
v{sc:[np{}, np{}, np{}]} --> [gives].

np --> [it].
