:- module(pyprob_filters,
          [ filter_tables/1,            % -Tables
            build_filters/4,            % +Program, +Rules, +Directed, -Classed
            viable_needs/3,             % +Program, +Words, -Mask
            listed_needs/3,             % +Program, +Words, -Mask
            head_class/3,               % +Program, ?Category, ?Head
            need_class/3,               % +Program, ?Category, ?Need
            need_class_count/2,         % +Program, -Count
            all_need_classes/2,         % +Program, -Mask
            all_head_classes/2,         % +Program, -Mask
            predicted_heads/3,          % +Program, +Need, -Heads
            meta_called_need/3          % +Program, +Category, -Need
          ]).
:- use_module(library(apply), [foldl/4, include/3, maplist/2, maplist/3]).
:- use_module(library(assoc), [get_assoc/3]).
:- use_module(library(lists), [member/2, numlist/3]).
:- use_module(library(pairs), [group_pairs_by_key/2, transpose_pairs/2]).
:- use_module('../stores/program_store', [meta_called_category/2]).
:- use_module('../stores/store', [table_size/2]).
:- use_module('../rules/words', [literal_key/2]).

/** <module> Left-corner and look-ahead filters that see features

Each distinct head in the rules is a _head class_, and each distinct daughter
a _need class_. A head class _feeds_ the need classes that it unifies with.
Both kinds are numbered, so that a set of them is an integer bit mask.

The filters are these tables in a program's store:

  - predicts(Need, Heads)
    The free head classes that can be a left corner of Need.
  - begins(Word, Group), raises(Group, Needs)
    The needs that can begin with Word by a rule that names it. Words that
    begin the same head classes are in one Group.
  - any_word(Needs), no_word(Needs)
    The needs that may begin with any word, or be empty.
  - exposed_class(Category, Need)
    The need class for a variable that stands for Category.
*/

%!  filter_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a program's store.

filter_tables([ head_class/2, need_class/2, predicts/2, begins/2, raises/2,
                any_word/1, no_word/1, exposed_class/2
              ]).

%!  build_filters(+Program, +Rules, +Directed, -Classed) is det.
%
%   Fill the filter tables for the packed Rules. Directed is an assoc of
%   the names of the directed nonterminals. Classed has HeadClass-Rule for
%   each rule, with each step cat(C) made cat(C, NeedClass).

build_filters(Program, Rules, Directed, Classed) :-
    trie_new(Trie),
    Classes = classes(Trie, Program, 0, 0),
    maplist(classed_rule(Classes), Rules, Classed),
    forall(meta_called_category(Program, Category),
           ( class(Classes, need_class, Category, Need),
             assertz(Program:exposed_class(Category, Need))
           )),
    trie_destroy(Trie),
    Classes = classes(_, _, Heads, Needs),
    findall(Need-Head, feeds(Program, Head, Need), Feeds),
    left_corners(Program, Classed, Directed, Heads, Needs, Feeds),
    look_ahead(Program, Classed, Heads, Needs, Feeds).

classed_rule(Classes, rule(Id, Head, Steps0, Solved, Where),
             Class-rule(Id, Head, Steps, Solved, Where)) :-
    class(Classes, head_class, Head, Class),
    maplist(classed_step(Classes), Steps0, Steps).

classed_step(Classes, Step, Classed) :-
    (   Step = cat(Category)
    ->  class(Classes, need_class, Category, Class),
        Classed = cat(Category, Class)
    ;   Classed = Step
    ).

class(Classes, Kind, Category, Class) :-
    Classes = classes(Trie, Program, _, _),
    (   trie_lookup(Trie, Kind-Category, Known)
    ->  Class = Known
    ;   ( Kind == head_class -> Counter = 3 ; Counter = 4 ),
        arg(Counter, Classes, Last),
        Class is Last+1,
        nb_setarg(Counter, Classes, Class),
        trie_insert(Trie, Kind-Category, Class),
        Fact =.. [Kind, Category, Class],
        assertz(Program:Fact)
    ).

feeds(Program, Head, Need) :-
    Program:need_class(Category, Need),
    Program:head_class(Category, Head).

%   In the graphs below, head class H is vertex H, and need class N is
%   vertex Heads+N.

left_corners(Program, Classed, Directed, Heads, Needs, Feeds) :-
    findall(Head-Vertex,
            ( member(Head-rule(_, Mother, [cat(First, Need)|_], _, _), Classed),
              free(Directed, Mother),
              free(Directed, First),
              Vertex is Heads+Need
            ),
            Edges, FeedEdges),
    findall(Vertex-Head, ( member(Need-Head, Feeds), Vertex is Heads+Need ), FeedEdges),
    Size is Heads+Needs,
    closure(Size, Edges, 0, Heads, Masks),
    forall(( Program:need_class(Category, Need), free(Directed, Category) ),
           ( Vertex is Heads+Need,
             arg(Vertex, Masks, Mask),
             assertz(Program:predicts(Need, Mask))
           )).

free(Directed, Category) :-
    functor(Category, Name, _),
    \+ get_assoc(Name, Directed, _).

look_ahead(Program, Classed, Heads, Needs, Feeds) :-
    nullable_needs(Classed, Feeds, 0, Nullable),
    findall(First-Head,
            ( member(Head-rule(_, _, Steps, _, _), Classed),
              first(Steps, Nullable, First)
            ),
            Firsts0),
    sort(Firsts0, Firsts),
    findall(Vertex-Head, ( member(need(Need)-Head, Firsts), Vertex is Heads+Need ),
            Edges, FeedEdges),
    findall(Head-Vertex, ( member(Need-Head, Feeds), Vertex is Heads+Need ), FeedEdges),
    Size is Heads+Needs,
    closure(Size, Edges, Heads, Size, Masks),
    findall(Mask, ( member(any-Head, Firsts), arg(Head, Masks, Mask) ), Wild),
    foldl(union, Wild, Nullable, Any),
    assertz(Program:any_word(Any)),
    assertz(Program:no_word(Nullable)),
    findall(Word-Head, member(word(Word)-Head, Firsts), Beginnings),
    group_pairs_by_key(Beginnings, ByWord),
    transpose_pairs(ByWord, ByHeads),
    group_pairs_by_key(ByHeads, Groups),
    foldl(add_word_group(Program, Masks), Groups, 1, _).

add_word_group(Program, Masks, Heads-Words, Group, Next) :-
    absorbed(Heads, Masks, 0, Needs),
    assertz(Program:raises(Group, Needs)),
    forall(member(Word, Words), assertz(Program:begins(Word, Group))),
    Next is Group+1.

union(Mask, Union0, Union) :-
    Union is Union0 \/ Mask.

nullable_needs(Classed, Feeds, Nullable0, Nullable) :-
    findall(Bit,
            ( member(Head-rule(_, _, Steps, _, _), Classed),
              maplist(may_be_empty(Nullable0), Steps),
              Bit is 1 << Head
            ),
            HeadBits),
    foldl(union, HeadBits, 0, Empty),
    findall(Bit,
            ( member(Need-Head, Feeds), getbit(Empty, Head) =:= 1, Bit is 1 << Need ),
            NeedBits),
    foldl(union, NeedBits, 0, Nullable1),
    (   Nullable1 =:= Nullable0
    ->  Nullable = Nullable0
    ;   nullable_needs(Classed, Feeds, Nullable1, Nullable)
    ).

may_be_empty(Nullable, Step) :-
    (   Step = cat(_, Need)
    ->  getbit(Nullable, Need) =:= 1
    ;   Step \= word(_)
    ).

%   first(+Steps, +Nullable, -First): Steps can begin with word(Key),
%   need(Class), or `any` word.

first([Step|Steps], Nullable, First) :-
    (   Step = word(Word)
    ->  ( literal_key(Word, Key) -> First = word(Key) ; First = any )
    ;   Step = cat(_, Need)
    ->  (   First = need(Need)
        ;   getbit(Nullable, Need) =:= 1,
            first(Steps, Nullable, First)
        )
    ;   ( Step = goal(_) ; Step = unify(_, _) ; Step = not(_) ; Step = residue(_, _, _) )
    ->  first(Steps, Nullable, First)
    ;   First = any
    ).

%!  head_class(+Program, ?Category, ?Head) is nondet.
%
%   Head is the number of the head class Category.

head_class(Program, Category, Head) :-
    Program:head_class(Category, Head).

%!  need_class(+Program, ?Category, ?Need) is nondet.
%
%   Need is the number of the need class Category.

need_class(Program, Category, Need) :-
    Program:need_class(Category, Need).

%!  need_class_count(+Program, -Count:integer) is det.
%
%   The need classes of Program have the numbers from 1 to Count.

need_class_count(Program, Count) :-
    table_size(Program:need_class(_, _), Count).

%!  all_need_classes(+Program, -Mask:integer) is det.
%!  all_head_classes(+Program, -Mask:integer) is det.
%
%   Mask has every class of that kind.

all_need_classes(Program, Mask) :-
    need_class_count(Program, Count),
    Mask is (2 << Count) - 1.

all_head_classes(Program, Mask) :-
    table_size(Program:head_class(_, _), Count),
    Mask is (2 << Count) - 1.

%!  predicted_heads(+Program, +Need, -Heads:integer) is semidet.
%
%   Heads is the mask of the free head classes that can be a left corner of Need.
%   Fails if Need is directed.

predicted_heads(Program, Need, Heads) :-
    Program:predicts(Need, Heads).

%!  meta_called_need(+Program, +Category, -Need) is semidet.
%
%   Need is the need class to use when a variable in a body stands for Category.

meta_called_need(Program, Category, Need) :-
    Program:exposed_class(Category, Need).

%!  viable_needs(+Program, +Words:list, -Mask:integer) is det.
%
%   Mask has the need classes that can match a prefix of Words, judging by
%   the first word.

viable_needs(Program, [], Mask) :-
    !,
    Program:no_word(Mask).
viable_needs(Program, Words, Mask) :-
    Program:any_word(Any),
    listed_needs(Program, Words, Listed),
    Mask is Any \/ Listed.

%!  listed_needs(+Program, +Words:list, -Mask:integer) is det.
%
%   As viable_needs/3, by only the rules that name the first word.

listed_needs(Program, Words, Mask) :-
    (   Words = [Word|_],
        literal_key(Word, Key),
        Program:begins(Key, Group)
    ->  once(Program:raises(Group, Mask))
    ;   Mask = 0
    ).

%   closure(+Size, +Edges, +Low, +High, -Masks): argument V of Masks has bit
%   W-Low for each vertex W with Low < W =< High that V reaches. Sweeps go
%   in post-order, so only cycles call for more than one.

closure(Size, Edges0, Low, High, Masks) :-
    numlist(1, Size, Vertices),
    sort(Edges0, Edges),
    successor_lists(Vertices, Edges, Lists),
    Successors =.. [successors|Lists],
    maplist(own_bit(Low, High), Vertices, Bits),
    Masks =.. [masks|Bits],
    functor(Seen, seen, Size),
    phrase(foldl(post_order(Successors, Seen), Vertices), Order),
    sweep(Order, Successors, Masks).

successor_lists([], _, []).
successor_lists([Vertex|Vertices], Edges, [List|Lists]) :-
    leading_targets(Edges, Vertex, List, Rest),
    successor_lists(Vertices, Rest, Lists).

leading_targets([Vertex-Target|Edges], Vertex, [Target|Targets], Rest) :-
    !,
    leading_targets(Edges, Vertex, Targets, Rest).
leading_targets(Rest, _, [], Rest).

own_bit(Low, High, Vertex, Bit) :-
    ( Vertex > Low, Vertex =< High -> Bit is 1 << (Vertex-Low) ; Bit = 0 ).

post_order(Successors, Seen, Vertex) -->
    { arg(Vertex, Seen, Mark) },
    (   { nonvar(Mark) }
    ->  []
    ;   { Mark = true, arg(Vertex, Successors, Targets) },
        foldl(post_order(Successors, Seen), Targets),
        [Vertex]
    ).

sweep(Order, Successors, Masks) :-
    include(absorb(Successors, Masks), Order, Changed),
    ( Changed == [] -> true ; sweep(Order, Successors, Masks) ).

absorb(Successors, Masks, Vertex) :-
    arg(Vertex, Successors, Targets),
    arg(Vertex, Masks, Old),
    absorbed(Targets, Masks, Old, New),
    New =\= Old,
    setarg(Vertex, Masks, New).

absorbed([], _, Mask, Mask).
absorbed([Target|Targets], Masks, Mask0, Mask) :-
    arg(Target, Masks, More),
    Mask1 is Mask0 \/ More,
    absorbed(Targets, Masks, Mask1, Mask).
