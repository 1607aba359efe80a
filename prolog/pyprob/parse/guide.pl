:- module(pyprob_guide,
          [ chart_guide/3,              % +Program, +Options, -Guide
            guide_column/3,             % +Guide, +End, -Column
            column_allows/3,            % +Column, +Width, +Nonterminal
            guide_allows/4,             % +Guide, +Category, +Start, +End
            guided_heads/4,             % +Guide, +Start, +Heads0, -Heads
            guided_needs/3              % +Guide, +Masks0, -Masks
          ]).
:- use_module(library(apply), [foldl/4, maplist/3, maplist/4]).
:- use_module(library(lists), [member/2]).
:- use_module('../compile/nonterminals',
              [ nonterminal_classes/4, nonterminal_number/3, nullable_nonterminals/2,
                number_nonterminals/1
              ]).

:- set_prolog_flag(optimise, true).

/** <module> Guides: which nonterminals may stand over each span

A guide is given as a list with a _column_ for the end of each word. A column is a
list of masks, for the spans of 1, 2, ... words that end there. A mask has a bit for
each nonterminal that is allowed, by the numbers of compile/nonterminals.pl. Nothing
is allowed over a span that is too wide for its column, and anything over an empty one.

A chart builds no other constituent. Nor does it begin a rule where the mother may
not start, or wait for a daughter where that may not start. So its work depends on
what the guide allows, and not on what the grammar would. Only what is parsed depth
first, as under a cut, is not checked.

Within a chart, a guide is `none`, or guide(Program, Columns, Heads, Needs). The last
two have, for each position, the masks of the classes that may start there.
*/

%!  chart_guide(+Program, +Options, -Guide) is det.
%
%   Guide is made from the option guide(Columns). Without that it is `none`.

chart_guide(Program, Options, Guide) :-
    (   memberchk(guide(Lists), Options)
    ->  number_nonterminals(Program),
        maplist(column_term, [[]|Lists], Terms),
        Columns =.. [columns|Terms],
        nullable_nonterminals(Program, Nullable),
        findall(Nullable, member(_, Terms), Masks0),
        Starting =.. [starting|Masks0],
        foldl(note_starts(Starting), Lists, 1, _),
        Starting =.. [_|Masks],
        maplist(classes(Program), Masks, HeadMasks, Needs),
        Heads =.. [heads|HeadMasks],
        Guide = guide(Program, Columns, Heads, Needs)
    ;   Guide = none
    ).

column_term(Masks, Column) :-
    compound_name_arguments(Column, masks, Masks).

note_starts(Starting, Masks, End, Next) :-
    note_start(Masks, End, Starting),
    Next is End+1.

note_start([], _, _).
note_start([Mask|Masks], Slot, Starting) :-
    (   Mask == 0
    ->  true
    ;   arg(Slot, Starting, Old),
        New is Old \/ Mask,
        setarg(Slot, Starting, New)
    ),
    Earlier is Slot-1,
    note_start(Masks, Earlier, Starting).

classes(Program, Mask, Heads, Needs) :-
    classes(Mask, Program, 0, Heads, 0, Needs).

classes(Mask, Program, Heads0, Heads, Needs0, Needs) :-
    (   Mask == 0
    ->  Heads = Heads0,
        Needs = Needs0
    ;   Number is lsb(Mask),
        Rest is Mask /\ (Mask-1),
        nonterminal_classes(Program, Number, MoreHeads, MoreNeeds),
        Heads1 is Heads0 \/ MoreHeads,
        Needs1 is Needs0 \/ MoreNeeds,
        classes(Rest, Program, Heads1, Heads, Needs1, Needs)
    ).

%!  guide_column(+Guide, +End, -Column) is det.
%
%   Column tells what may end at the position End. It is `none` if Guide is.

guide_column(none, _, none).
guide_column(guide(_, Columns, _, _), End, Column) :-
    Slot is End+1,
    arg(Slot, Columns, Column).

%!  column_allows(+Column, +Width:positive_integer, +Nonterminal:integer) is semidet.
%
%   Nonterminal may stand over the last Width words before the end of Column,
%   which is not `none`.

column_allows(Column, Width, Nonterminal) :-
    arg(Width, Column, Mask),
    getbit(Mask, Nonterminal) =:= 1.

%!  guide_allows(+Guide, +Category, +Start, +End) is semidet.
%
%   The packed Category may stand from Start to End. Guide is not `none`.

guide_allows(Guide, Category, Start, End) :-
    (   ( Start == End ; Category == '$start/0' )
    ->  true
    ;   arg(1, Guide, Program),
        nonterminal_number(Program, Category, Nonterminal),
        guide_column(Guide, End, Column),
        Width is End-Start,
        column_allows(Column, Width, Nonterminal)
    ).

%!  guided_heads(+Guide, +Start, +Heads0:integer, -Heads:integer) is det.
%
%   Heads has those of the head classes Heads0 that may begin at Start.

guided_heads(none, _, Heads, Heads).
guided_heads(guide(_, _, Allowed, _), Start, Heads0, Heads) :-
    Slot is Start+1,
    arg(Slot, Allowed, Mask),
    Heads is Heads0 /\ Mask.

%!  guided_needs(+Guide, +Masks0:list, -Masks:list) is det.
%
%   Masks0 has a mask of need classes for each position, and Masks has those of
%   them that may begin there.

guided_needs(none, Masks, Masks).
guided_needs(guide(_, _, _, Allowed), Masks0, Masks) :-
    maplist(both, Allowed, Masks0, Masks).

both(First, Second, Mask) :-
    Mask is First /\ Second.
