:- module(pyprob_spelling,
          [ near_spellings/3,           % +Word, +Candidates, -Near
            edits_apart/3               % +Word, +Other, +Most
          ]).
:- use_module(library(lists), [member/2]).
:- use_module(library(pairs), [pairs_values/2]).

:- set_prolog_flag(optimise, true).

/** <module> Words that are a slip of the finger apart
*/

%!  near_spellings(+Word:atom, +Candidates:list(atom), -Near:list(atom)) is det.
%
%   Near has the other Candidates that are one edit from Word, or two if it
%   has six letters or more, from the nearest. Letter case does not count,
%   and swapping two neighbours is one edit.

near_spellings(Word, Candidates, Near) :-
    atom_length(Word, Length),
    ( Length < 2 -> Most = 0 ; Length < 6 -> Most = 1 ; Most = 2 ),
    findall(Distance-Other,
            ( member(Other, Candidates),
              Other \== Word,
              atom_length(Other, Size),
              abs(Size-Length) =< Most,
              once(( between(0, Most, Distance), edits_apart(Word, Other, Distance) ))
            ),
            Pairs),
    sort(Pairs, Sorted),
    pairs_values(Sorted, Near).

%!  edits_apart(+Word:atom, +Other:atom, +Most:integer) is semidet.
%
%   No more than Most edits turn Word into Other.

edits_apart(Word, Other, Most) :-
    small_codes(Word, Codes),
    small_codes(Other, Others),
    once(within(Codes, Others, Most)).

small_codes(Word, Codes) :-
    downcase_atom(Word, Small),
    atom_codes(Small, Codes).

within([], [], _) :-
    !.
within([Code|Codes], [Code|Others], Edits) :-
    !,
    within(Codes, Others, Edits).
within(Codes0, Others0, Edits) :-
    Edits > 0,
    Left is Edits-1,
    (   Codes0 = [_|Codes], Others0 = Others
    ;   Others0 = [_|Others], Codes0 = Codes
    ;   Codes0 = [_|Codes], Others0 = [_|Others]
    ;   Codes0 = [A, B|Codes], Others0 = [B, A|Others]
    ),
    within(Codes, Others, Left).
