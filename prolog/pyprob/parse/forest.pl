:- module(pyprob_forest,
          [ forest_count/2,             % +Forest, -Count
            forest_derivation/2         % +Forest, -Derivation
          ]).
:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [append/3, member/2, nth1/3]).

/** <module> Counting and listing a forest at the Prolog prompt

A derivation is derivation(Rule, Solutions, Start, End, Daughters), where
Solutions has the Values-Delayed pair of each solved/3 label along the rule.
*/

%!  forest_count(+Forest, -Count) is det.
%
%   Forest holds Count derivations: an integer, or `inf` if it has a cycle.

forest_count(forest(Nodes, _), Count) :-
    (   cyclic(Nodes)
    ->  Count = inf
    ;   length(Nodes, Size),
        functor(Counts, counts, Size),
        foldl(count_node(Counts), Nodes, 1-0, _-Count)
    ).

cyclic(Nodes) :-
    nth1(Number, Nodes, node(_, Edges)),
    member(edge(_, Left, Right), Edges),
    max(Left, Right) >= Number,
    !.

count_node(Counts, node(_, Edges), Number-_, Next-Count) :-
    foldl(count_edge(Counts), Edges, 0, Count),
    arg(Number, Counts, Count),
    Next is Number+1.

count_edge(Counts, edge(_, Left, Right), Sum0, Sum) :-
    ( arg(Left, Counts, LeftCount) -> true ; LeftCount = 1 ),
    ( arg(Right, Counts, RightCount) -> true ; RightCount = 1 ),
    Sum is Sum0+LeftCount*RightCount.

%!  forest_derivation(+Forest, -Derivation) is nondet.
%
%   Derivation is each one in Forest, once. The endless derivations of a
%   cyclic forest come in order of how often they go round a cycle.

forest_derivation(forest(Nodes, _), Derivation) :-
    Table =.. [nodes|Nodes],
    length(Nodes, Root),
    Root > 0,
    ( cyclic(Nodes) -> between(0, inf, Turns) ; Turns = 0 ),
    expansion(Root, Table, _, Last, [], [Top], [], Turns, 0),
    Top = derivation(Rule, TopSolutions, Start, End, Daughters),
    append(TopSolutions, Last, Solutions),
    Derivation = derivation(Rule, Solutions, Start, End, Daughters).

%   Every cycle has an edge to a node that does not come earlier. Taking
%   such an edge uses up one turn.

expansion(Node, Table, Rule, Solutions0, Solutions, Daughters0, Daughters, Turns0, Turns) :-
    arg(Node, Table, node(_, Edges)),
    member(edge(Label, Left, Right), Edges),
    (   max(Left, Right) >= Node
    ->  Turns0 > 0,
        Turns1 is Turns0-1
    ;   Turns1 = Turns0
    ),
    (   Label = solved(Rule, Values, _)
    ->  copy_term(Values, Fresh),
        Solutions0 = [Fresh|Solutions1]
    ;   Rule = Label,
        Solutions0 = Solutions1
    ),
    tail(Left, Table, Solutions1, Solutions2, Daughters0, Daughters1, Turns1, Turns2),
    tail(Right, Table, Solutions2, Solutions, Daughters1, Daughters, Turns2, Turns).

tail(0, _, Solutions, Solutions, Daughters, Daughters, Turns, Turns) :-
    !.
tail(Node, Table, Solutions0, Solutions, Daughters0, Daughters, Turns0, Turns) :-
    arg(Node, Table, node(What, _)),
    (   What == helper
    ->  expansion(Node, Table, _, Solutions0, Solutions, Daughters0, Daughters, Turns0, Turns)
    ;   What =.. [_, _, Start, End],
        Solutions0 = Solutions,
        Daughters0 = [derivation(Rule, NodeSolutions, Start, End, Below)|Daughters],
        expansion(Node, Table, Rule, NodeSolutions, [], Below, [], Turns0, Turns)
    ).
