:- module(pyprob_matrix,
          [ print_matrix/1              % +Value
          ]).
:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [append/2, max_list/2, member/2, nth1/3]).
:- use_module('../terms/show', [name_variables/1, named_text/2]).

/** <module> Attribute-value matrices at the prompt
*/

%!  print_matrix(+Value) is det.
%
%   Print a dict, or the category of a Tree of parse/2, as a matrix. A unit
%   of an f-structure that is met twice is printed once, with a number as in
%   `#1`. Plain arguments are numbered.
%
%       ?- print_matrix(np{agr:agr{num:sg, per:3}}).
%       np[ agr agr[ num sg ] ]
%         [        [ per 3  ] ]

print_matrix(Given) :-
    ( nonvar(Given), Given = node(Category, _) -> true ; Category = Given ),
    (   compound(Category), \+ is_dict(Category), \+ is_list(Category)
    ->  Category =.. [Name|Arguments],
        findall(Number-_, nth1(Number, Arguments, _), Pairs),
        maplist(arg(2), Pairs, Arguments),
        dict_pairs(Value, Name, Pairs)
    ;   Value = Category
    ),
    \+ \+ ( ( ground(Value) -> Named = Value ; copy_term_nat(Value, Named), name_variables(Named) ),
            repeated(Named, []-[], _-Shared),
            lines(Shared, Named, Lines, [], _),
            forall(member(Line, Lines), format("~w~n", [Line]))
          ).

repeated(Value, Seen0-Shared0, State) :-
    (   is_dict(Value, f), number_of(Value, Seen0, _)
    ->  ( number_of(Value, Shared0, _) -> Shared = Shared0 ; append([Shared0, [Value]], Shared) ),
        State = Seen0-Shared
    ;   is_dict(Value)
    ->  dict_pairs(Value, _, Pairs),
        maplist(arg(2), Pairs, Values),
        foldl(repeated, Values, [Value|Seen0]-Shared0, State)
    ;   is_list(Value)
    ->  foldl(repeated, Value, Seen0-Shared0, State)
    ;   State = Seen0-Shared0
    ).

number_of(Unit, Units, Number) :-
    nth1(Number, Units, Known),
    same_term(Known, Unit),
    !.

lines(Shared, Value, Lines, Written0, Written) :-
    (   number_of(Value, Shared, Number)
    ->  format(string(Mark), "#~d", [Number]),
        (   memberchk(Number, Written0)
        ->  Lines = [Mark],
            Written = Written0
        ;   dict_lines(Shared, Value, UnmarkedLines, [Number|Written0], Written),
            hung(Mark, UnmarkedLines, Lines)
        )
    ;   is_dict(Value)
    ->  dict_lines(Shared, Value, Lines, Written0, Written)
    ;   is_list(Value), member(Element, Value), is_dict(Element)
    ->  foldl(lines(Shared), Value, Blocks, Written0, Written),
        append(Blocks, Rows),
        framed("<", Rows, ">", Lines)
    ;   named_text(Value, Text),
        Lines = [Text],
        Written = Written0
    ).

dict_lines(Shared, Dict, Lines, Written0, Written) :-
    dict_pairs(Dict, Tag, Pairs),
    maplist(arg(1), Pairs, Keys),
    widest(Keys, Width),
    foldl(pair_lines(Shared, Width), Pairs, Blocks, Written0, Written),
    append(Blocks, Rows),
    framed("[", Rows, "]", Framed),
    ( atom(Tag), Tag \== f -> hung(Tag, Framed, Lines) ; Lines = Framed ).

pair_lines(Shared, Width, Key-Value, Lines, Written0, Written) :-
    format(string(Label), "~w~t~*| ", [Key, Width]),
    lines(Shared, Value, ValueLines, Written0, Written),
    hung(Label, ValueLines, Lines).

widest(Texts, Width) :-
    maplist(string_length, Texts, Lengths),
    max_list([0|Lengths], Width).

hung(Prefix, [First|Others], [Top|Lines]) :-
    string_concat(Prefix, First, Top),
    string_length(Prefix, Width),
    format(string(Indent), "~t~*|", [Width]),
    maplist(string_concat(Indent), Others, Lines).

framed(Opener, Rows, Closer, Lines) :-
    widest(Rows, Width),
    findall(Line,
            ( ( Rows == [] -> Row = "" ; member(Row, Rows) ),
              format(string(Line), "~w ~|~w~t~*+ ~w", [Opener, Row, Width, Closer])
            ),
            Lines).
