:- module(pyprob_solutions,
          [ solution_text/3,            % +Grammar, +Solution, -Text
            text_solution/3             % +Grammar, +Text, -Solution
          ]).
:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [nth1/3]).
:- use_module(source, [owned_module/2]).
:- use_module(store, [mentions_store/1]).

/** <module> The solutions that edges record, as text for any process

A delayed goal names the module of its grammar, and each load has modules of
its own. So the text has their numbers within the grammar instead.
*/

%!  solution_text(+Grammar, +Solution, -Text:string) is det.
%!  text_solution(+Grammar, +Text, -Solution) is det.
%
%   Text stands for Solution in every load of Grammar.

solution_text(Grammar, Solution, Text) :-
    format(string(Own), "~k", [Solution]),
    renamed(Grammar, outwards, Own, Text).

text_solution(Grammar, Text, Solution) :-
    renamed(Grammar, inwards, Text, Own),
    term_string(Solution, Own, [module(system), double_quotes(string)]).

renamed(Grammar, Direction, Text0, Text) :-
    (   mentions_store(Text0)
    ->  Grammar:owner(Owner, _),
        findall(Module, owned_module(Module, Owner), Modules),
        findall(Number-Module, nth1(Number, Modules, Module), Pairs),
        foldl(rename(Direction), Pairs, Text0, Text)
    ;   Text = Text0
    ).

rename(Direction, Number-Module, Text0, Text) :-
    format(atom(Private), "~q", [Module]),
    format(atom(Portable), "'pyprob#module~d'", [Number]),
    ( Direction == outwards -> Old-New = Private-Portable ; Old-New = Portable-Private ),
    atomic_list_concat(Parts, Old, Text0),
    atomic_list_concat(Parts, New, Atom),
    atom_string(Atom, Text).
