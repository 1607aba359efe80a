:- module(pyprob_solutions,
          [ solution_text/3,            % +Grammar, +Solution, -Text
            text_solution/3             % +Grammar, +Text, -Solution
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [nth1/3]).
:- use_module(library(pairs), [transpose_pairs/2]).
:- use_module('../stores/grammar_store', [grammar_owner/2]).
:- use_module('../stores/owners', [owned_module/2]).
:- use_module('../stores/store', [mentions_store/1]).

/** <module> The solutions that edges record, as text for any process

A delayed goal names the module of its grammar, and each load has modules of
its own. So the text has their numbers within the grammar instead.
*/

%!  solution_text(+Grammar, +Solution, -Text:string) is det.
%!  text_solution(+Grammar, +Text, -Solution) is det.
%
%   Text stands for Solution in every load of Grammar.

solution_text(Grammar, Solution, Text) :-
    format(string(Canonical), "~k", [Solution]),
    (   mentions_store(Canonical)
    ->  modules(Grammar, Pairs),
        renamed(Pairs, Solution, Portable),
        format(string(Text), "~k", [Portable])
    ;   Text = Canonical
    ).

text_solution(Grammar, Text, Solution) :-
    term_string(Portable, Text, [module(system), double_quotes(string)]),
    (   mentions_store(Text)
    ->  modules(Grammar, Pairs),
        transpose_pairs(Pairs, Inverse),
        renamed(Inverse, Portable, Solution)
    ;   Solution = Portable
    ).

modules(Grammar, Pairs) :-
    grammar_owner(Grammar, Owner),
    findall(Module, owned_module(Module, Owner), Modules),
    findall(Module-'pyprob#'(Number), nth1(Number, Modules, Module), Pairs).

renamed(Pairs, Term, Renamed) :-
    (   \+ compound(Term)
    ->  Renamed = Term
    ;   Term = Old:Goal,
        ground(Old),
        memberchk(Old-New, Pairs)
    ->  Renamed = New:Inner,
        renamed(Pairs, Goal, Inner)
    ;   compound_name_arguments(Term, Name, Arguments),
        maplist(renamed(Pairs), Arguments, Others),
        compound_name_arguments(Renamed, Name, Others)
    ).
