:- module(pyprob_rewrite,
          [ map_rule_body/3,            % :Map, +Body, -Mapped
            rename_modules/4,           % :Rename, +Module, +Term, -Renamed
            as_prolog_reads/2,          % +Term, -Read
            has_function/1              % +Term
          ]).
:- use_module(library(apply), [maplist/2, maplist/3, maplist/4]).
:- use_module(library(occurs), [sub_term/2]).
:- use_module('../support/system', [is_module_sensitive/1]).

/** <module> Changing the code in a source term, and not its data
*/

:- meta_predicate
    map_rule_body(2, +, -),
    rename_modules(3, +, +, -).

%!  map_rule_body(:Map, +Body, -Mapped) is det.
%
%   Mapped is the DCG body Body with Map applied to each part that is not
%   control: terminals, nonterminals and goals in braces.

map_rule_body(Map, Body, Mapped) :-
    (   var(Body)
    ->  Mapped = Body
    ;   compound(Body),
        compound_name_arguments(Body, Name, Parts),
        length(Parts, Arity),
        memberchk(Name/Arity, [(',')/2, (;)/2, '|'/2, (->)/2, (*->)/2, (\+)/1])
    ->  maplist(map_rule_body(Map), Parts, MappedParts),
        compound_name_arguments(Mapped, Name, MappedParts)
    ;   call(Map, Body, Mapped)
    ).

%!  rename_modules(:Rename, +Module, +Term, -Renamed) is det.
%
%   Renamed is the source term Term of Module, with New:Code for each head,
%   goal or nonterminal Old:Code where call(Rename, Old, Code, New) holds.

rename_modules(Rename, Module, Term, Renamed) :-
    (   Term = (Head --> Body)
    ->  Renamed = (NewHead --> NewBody),
        qualified(Rename, Module, Head, NewHead),
        map_rule_body(nonterminal(Rename, Module), Body, NewBody)
    ;   compound(Term),
        compound_name_arguments(Term, Neck, Parts),
        memberchk(Neck, [(:-), (=>), (?-)])
    ->  maplist(goal(Rename, Module), Parts, NewParts),
        compound_name_arguments(Renamed, Neck, NewParts)
    ;   qualified(Rename, Module, Term, Renamed)
    ).

qualified(Rename, Module, Code, Renamed) :-
    ( nonvar(Code), Code = _:_ -> goal(Rename, Module, Code, Renamed) ; Renamed = Code ).

nonterminal(Rename, Module, Element, Renamed) :-
    (   Element = {Goal}
    ->  Renamed = {NewGoal},
        goal(Rename, Module, Goal, NewGoal)
    ;   compound(Element),
        compound_name_arguments(Element, Name, [Closure|Arguments]),
        memberchk(Name, [call, phrase, head])
    ->  qualified(Rename, Module, Closure, NewClosure),
        compound_name_arguments(Renamed, Name, [NewClosure|Arguments])
    ;   qualified(Rename, Module, Element, Renamed)
    ).

goal(Rename, Module, Goal, Renamed) :-
    (   \+ compound(Goal)
    ->  Renamed = Goal
    ;   Goal = Old:Code
    ->  ( atom(Old), call(Rename, Old, Code, New) -> true ; New = Old ),
        Renamed = New:NewCode,
        goal(Rename, Module, Code, NewCode)
    ;   \+ is_dict(Goal),
        meta_arguments(Module, Goal, Kinds)
    ->  compound_name_arguments(Goal, Name, Arguments),
        maplist(argument(Rename, Module), Kinds, Arguments, NewArguments),
        compound_name_arguments(Renamed, Name, NewArguments)
    ;   Renamed = Goal
    ).

%   Asking about a predicate that is not defined yet would autoload a
%   library's, which the grammar could then no longer define.

meta_arguments(Module, Goal, Kinds) :-
    compound_name_arity(Goal, Name, Arity),
    (   current_predicate(system:Name/Arity)
    ->  predicate_property(system:Goal, meta_predicate(Spec)),
        Spec =.. [_|Kinds]
    ;   current_predicate(Module:Name/Arity)
    ->  predicate_property(Module:Goal, meta_predicate(Spec)),
        Spec =.. [_|Kinds]
    ;   memberchk(Name, [maplist, foldl, include, exclude, partition]),
        length(Kinds, Arity),
        Kinds = [0|Rest],
        maplist(=(?), Rest)
    ).

argument(Rename, Module, Kind, Argument, Renamed) :-
    (   is_module_sensitive(Kind)
    ->  goal(Rename, Module, Argument, Renamed)
    ;   Renamed = Argument
    ).

%!  as_prolog_reads(+Term, -Read) is det.
%
%   Read is the rule Term with what Prolog's compiler would make of its
%   goals, and with strings for the terminals that the double_quotes flag
%   turned into codes. Any other Term stays as it is.

as_prolog_reads(Term, Read) :-
    (   Term = (Head --> Body)
    ->  map_rule_body(read_element, Body, ReadBody),
        Read = (Head --> ReadBody)
    ;   Read = Term
    ).

%   Expansions that libraries add only make a goal faster, and would make
%   the rule's text unreadable.

read_element(Element, Read) :-
    (   Element = {Goal},
        ( has_function(Goal) ; own_goal_expansion )
    ->  expand_goal(Goal, Expanded),
        Read = {Expanded}
    ;   current_prolog_flag(double_quotes, codes),
        is_list(Element),
        Element = [_|_],
        maplist(printable, Element)
    ->  string_codes(Read, Element)
    ;   Read = Element
    ).

printable(Code) :-
    integer(Code),
    between(32, 0xD7FF, Code).

own_goal_expansion :-
    prolog_load_context(module, Module),
    default_module(Module, Ancestor),
    Ancestor \== system,
    current_predicate(Ancestor:goal_expansion/2),
    clause(Ancestor:goal_expansion(_, _), _, Clause),
    \+ ( clause_property(Clause, module(Home)), module_property(Home, class(library)) ),
    !.

%!  has_function(+Term) is semidet.
%
%   Term uses the functional notation on dicts, as in `Dict.key`.

has_function(Term) :-
    sub_term(Sub, Term),
    compound(Sub),
    compound_name_arity(Sub, '.', 2),
    !.
