:- module(pyprob_lfg_analysis,
          [ analysis_units/5,           % +Grammar, +Derivation, +Constituent, -Numbers, -Table
            unit_dict/3,                % +Table, +Number, -Dict
            constituents//1             % +Constituent
          ]).
:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(lists), [member/2, same_length/2]).
:- use_module('../support/errors', [refuse/2]).
:- use_module('../rules/unpack', [root_paths/2]).
:- use_module(solve, [fstructures/4, numbered_units/4]).

/** <module> F-structures in the forms that users get
*/

%!  analysis_units(+Grammar, +Derivation, +Constituent, -Numbers, -Table) is det.
%
%   Numbers and Table are as in numbered_units/4, for all the constituents
%   of the unpacked Derivation in pre-order.

analysis_units(Grammar, derivation(_, Solutions, _, _, _), Constituent, Numbers, Table) :-
    ( member(Values-_, Solutions), root_paths(Values, Paths) -> true ; Paths = [] ),
    (   fstructures(Grammar, Constituent, Paths, Units)
    ->  numbered_units(Grammar, Units, Numbers, Table)
    ;   refuse(foreign_derivation, nowhere)
    ).

%!  constituents(+Constituent)// is det.
%
%   Lists Constituent and all below it, in pre-order.

constituents(Constituent) -->
    [Constituent],
    { arg(4, Constituent, Daughters) },
    foldl(constituents, Daughters).

%!  unit_dict(+Table, +Number, -Dict) is det.
%
%   Dict is unit Number of Table, with the tag `f`. A set has its members as
%   a list under the key `members`. Shared units are shared terms.

unit_dict(Table, Number, Dict) :-
    same_length(Table, Dicts),
    All =.. [dicts|Dicts],
    maplist(entry_dict(All), Table, Dicts),
    value(All, ref(Number), Dict).

entry_dict(All, unit(Pairs0, Members0), Dict) :-
    maplist(pair(All), Pairs0, Pairs),
    maplist(value(All), Members0, Members),
    ( Members == [] -> dict_pairs(Dict, f, Pairs) ; dict_pairs(Dict, f, [members-Members|Pairs]) ).

pair(All, Attribute-Value0, Attribute-Value) :-
    value(All, Value0, Value).

value(All, Value, Term) :-
    ( Value = ref(Number) -> Slot is Number+1, arg(Slot, All, Term) ; Term = Value ).
