:- module(pyprob_lfg_residue,
          [ residue_tables/1,           % -Tables
            no_residue/1,               % -Residue
            word_residue/1,             % -Residue
            annotate/6,                 % +Grammar, +Annotation, +Residue0, +Daughter, ...
            after_word/2,               % +Residue0, -Residue
            close_residue/3,            % +Category, +Residue0, -Residue
            finish/3                    % +Grammar, +Residue, -Paths
          ]).
:- use_module(library(apply),
              [exclude/3, foldl/4, foldl/5, include/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/3, member/2, same_length/2]).
:- use_module(library(pairs), [pairs_keys_values/3, pairs_values/2]).
:- use_module('../stores/store', [table_size/2]).
:- use_module(attributes,
              [closed_pair/2, closed_set/3, distributive/2, governable/2, pred_names_matter/1]).
:- use_module(equations, [equations/4]).
:- use_module(uncertainty, [next_uncertainty/3, take_path/3, uncertain_paths/3, uncertain_units/2]).
:- use_module(units, [apply_equations//4, dereference/2, members/2, reachable_units/2]).
:- use_module(validity,
              [close_spine/3, coherent/3, completeness//1, extend_spine/3, settle_check//3]).

/** <module> What the chart keeps of an f-structure

The _residue_ of a constituent is the part of its f-structure that equations
from outside can still reach, as a ground term. Constituents with equal
residues pack, and all that lies beyond has been checked for good, so counts
are exact. A residue leaves out

  - the members of closed sets, such as ADJUNCT, with all below them
  - the names of PREDs, unless a constraint may look at one
  - the nesting of a coordination, and any third copy of a member.

It is residue(Spine, Root, Shared, Uncertain, Checks). A node is an atomic
value, unit(Pairs, Members), sem(Name, Arguments, Others), or ref(N) for the
N-th of Shared. Spine is that of extend_spine/3.
*/

max_remembered(20_000).

%!  residue_tables(-Tables:list) is det.
%
%   Tables are the predicates that this module keeps in a grammar's store.

residue_tables([remembered/2]).

%!  no_residue(-Residue) is det.
%!  word_residue(-Residue) is det.
%
%   Residue is that of nothing at all, or that of a word.

no_residue(residue(empty([]), unit([], []), [], [], [])).

word_residue(residue(one([]), unit([], []), [], [], [])).

%!  annotate(+Grammar, +Annotation, +Residue0, +Daughter, -Residue, -Choice) is nondet.
%
%   Residue is that of a mother, which had Residue0, once Annotation has
%   joined the residue Daughter to it. Choice is Picks-Paths: the way through
%   Annotation, and for each pending uncertainty its path, or `wait`.

annotate(Grammar, Annotation, Residue0, Daughter, Residue, Choice) :-
    variant_sha1(Annotation-Residue0-Daughter, Key),
    (   Grammar:remembered(Key, Results)
    ->  true
    ;   findall(New-Way, joined(Grammar, Annotation, Residue0, Daughter, New, Way), Results),
        remember(Grammar, Key, Results)
    ),
    member(Residue-Choice, Results).

remember(Grammar, Key, Results) :-
    (   table_size(Grammar:remembered(_, _), Count),
        max_remembered(Count)
    ->  retractall(Grammar:remembered(_, _))
    ;   true
    ),
    assertz(Grammar:remembered(Key, Results)).

joined(Grammar, Annotation, Residue0, Daughter, Residue, Picks-Paths) :-
    equations(Grammar, Annotation, Equations, Picks),
    loaded(Residue0, Spine0, Up, Pending, Pending1),
    loaded(Daughter, DaughterSpine, Down, Pending1, Pending2),
    phrase(apply_equations(Grammar, Equations, Up, Down), Pending2),
    extend_spine(Spine0, DaughterSpine, Spine),
    settled(Grammar, [Up], [Up, Down], Pending, Paths, Uncertain, Checks),
    stored(Grammar, Spine, Up, Uncertain, Checks, Residue).

%!  after_word(+Residue0, -Residue) is det.
%
%   Residue is that of a mother once it has read a word that says nothing.

after_word(residue(Spine0, Root, Shared, Uncertain, Checks),
           residue(Spine, Root, Shared, Uncertain, Checks)) :-
    extend_spine(Spine0, one([]), Spine).

%!  close_residue(+Category, +Residue0, -Residue) is semidet.
%
%   Residue is that of the finished constituent Category.

close_residue(Category, residue(Spine0, Root, Shared, Uncertain, Checks),
              residue(Spine, Root, Shared, Uncertain, Checks)) :-
    close_spine(Category, Spine0, Spine).

%!  finish(+Grammar, +Residue, -Paths) is nondet.
%
%   The Residue of a whole sentence is valid if its uncertainties take Paths.

finish(Grammar, Residue, Paths) :-
    loaded(Residue, _, Root, Pending, []),
    settled(Grammar, [], [Root], Pending, Paths, [], []).

                 /*******************************
                 *           SETTLING           *
                 *******************************/

%   settled(+Grammar, +Kept, +Roots, +Pending, -Paths, -Uncertain, -Checks):
%   all below Roots that is not below Kept is finished, and valid.

settled(Grammar, Kept, Roots, Pending, Paths, Uncertain, Checks) :-
    partition(is_uncertain, Pending, Uncertainties, Constraints),
    pairs_keys_values(Choices, Uncertainties, Paths),
    choose_paths(Grammar, Kept, Choices, Uncertain),
    foldl(uncertain_nodes, Uncertainties, Roots, Everything),
    reachable_units(Everything, Units),
    mark_open(Grammar, Kept, Uncertain, Open),
    partition(is_open(Open), Units, Growing, Finished),
    forall(member(Unit, Growing), coherent(Grammar, Unit, false)),
    forall(member(Unit, Finished), coherent(Grammar, Unit, true)),
    phrase(foldl(completeness, Finished), All, Constraints),
    phrase(foldl(settle_check(Grammar, is_open(Open)), All), Checks).

is_uncertain(uncertain(_, _, _, _)).

uncertain_nodes(uncertain(_, Unit, _, Node), Nodes, [Unit, Node|Nodes]).

%   An uncertainty is settled once its paths are all known. Until then its
%   ends stay open, which may make others wait too.

choose_paths(Grammar, Kept, Choices, Waiting) :-
    waiting(Grammar, Kept, Choices, [], Blocked),
    (   next_uncertainty(Choices, Uncertainty-Path, Rest),
        \+ ( member(Other, Blocked), same_term(Other, Uncertainty) )
    ->  uncertain_paths(Grammar, Uncertainty, Paths),
        member(Path, Paths),
        take_path(Grammar, Uncertainty, Path),
        choose_paths(Grammar, Kept, Rest, Waiting)
    ;   pairs_keys_values(Choices, Waiting, Paths),
        maplist(=(wait), Paths)
    ).

waiting(_, _, [], _, []) :-
    !.
waiting(Grammar, Kept, Choices, Blocked0, Blocked) :-
    mark_open(Grammar, Kept, Blocked0, Open),
    pairs_keys_values(Choices, Uncertainties, _),
    include(may_grow(Open), Uncertainties, Blocked1),
    (   same_length(Blocked0, Blocked1)
    ->  Blocked = Blocked0
    ;   waiting(Grammar, Kept, Choices, Blocked1, Blocked)
    ).

may_grow(Open, Uncertainty) :-
    uncertain_units(Uncertainty, Units),
    member(Unit, Units),
    is_open(Open, Unit),
    !.

%   The mark of an open unit is open(Open, Uses, Number).

mark_open(Grammar, Kept, Uncertain, Open) :-
    foldl(uncertain_nodes, Uncertain, Kept, Nodes),
    maplist(mark(Grammar, Open), Nodes).

mark(Grammar, Open, Node0) :-
    dereference(Node0, Node),
    (   atomic(Node)
    ->  true
    ;   is_open(Open, Node)
    ->  arg(4, Node, Mark),
        setarg(2, Mark, many)
    ;   setarg(4, Node, open(Open, one, _)),
        Node = u(_, Content, _, _),
        (   is_list(Content)
        ->  exclude(closed_pair(Grammar), Content, Pairs),
            pairs_values(Pairs, Values),
            members(Node, Members),
            maplist(mark(Grammar, Open), Values),
            maplist(mark(Grammar, Open), Members)
        ;   true
        )
    ).

is_open(Open, u(_, _, _, Mark)) :-
    nonvar(Mark),
    Mark = open(MarkedOpen, _, _),
    MarkedOpen == Open.

                 /*******************************
                 *      STORING AND LOADING     *
                 *******************************/

stored(Grammar, Spine, Up, Uncertain0, Checks0,
       residue(Spine, Root, Shared, Uncertain, Checks)) :-
    maplist(map_nodes(pin), Checks0, _),
    Count = count(0),
    phrase(( store(Grammar, Count, Up, Root),
             foldl(store_pending(Grammar, Count), Uncertain0, Uncertain),
             foldl(store_pending(Grammar, Count), Checks0, Unsorted)
           ),
           Shared),
    sort(Unsorted, Checks).

pin(Node, Node) :-
    ( compound(Node) -> arg(4, Node, Mark), setarg(2, Mark, many) ; true ).

store_pending(Grammar, Count, Pending, Stored) -->
    { pending_nodes(Pending, Nodes, Stored, Terms) },
    foldl(store(Grammar, Count), Nodes, Terms).

map_nodes(Map, Pending, Mapped) :-
    pending_nodes(Pending, Nodes, Mapped, New),
    maplist(Map, Nodes, New).

pending_nodes(uncertain(Relation, Unit, Steps, Node), [Unit, Node],
              uncertain(Relation, A, Steps, B), [A, B]).
pending_nodes(governs(_, _, Check), Nodes, Mapped, New) :-
    pending_nodes(Check, Nodes, Mapped, New).
pending_nodes(check(Sense, at(Node, Path), Right), [Node|Nodes],
              check(Sense, at(A, Path), NewRight), [A|New]) :-
    (   Right = at(Other, OtherPath)
    ->  Nodes = [Other], New = [B], NewRight = at(B, OtherPath)
    ;   Nodes = [], New = [], NewRight = any
    ).

store(Grammar, Count, Node0, Term) -->
    { dereference(Node0, Node) },
    (   { atomic(Node) }
    ->  { Term = Node }
    ;   { arg(4, Node, open(_, many, Number)) }
    ->  { Term = ref(Number) },
        (   { var(Number) }
        ->  { arg(1, Count, Last), Number is Last+1, setarg(1, Count, Number) },
            [Content],
            content(Grammar, Count, Node, Content)
        ;   []
        )
    ;   content(Grammar, Count, Node, Term)
    ).

content(Grammar, _, u(_, sem(Name, Arguments, Others), _, _), sem(Kept, Arguments, Others)) -->
    !,
    { pred_names_matter(Grammar) -> Kept = Name ; Kept = '' }.
content(Grammar, Count, Unit, unit(Pairs, Members)) -->
    { arg(2, Unit, Unsorted),
      keysort(Unsorted, All),
      partition(closed_pair(Grammar), All, Closed, Open),
      pairs_keys_values(Open, Attributes, Values),
      members(Unit, Nodes)
    },
    foldl(store(Grammar, Count), Values, Terms),
    foldl(store(Grammar, Count), Nodes, MemberTerms),
    { pairs_keys_values(Stored, Attributes, Terms),
      phrase(foldl(flat_member(Grammar), MemberTerms), Flat),
      msort(Flat, Sorted),
      at_most_twice(Sorted, Members),
      completable_together(Grammar, Members),
      findall(Attribute-unit(['$filled'-true], []),
              ( member(Attribute-_, Closed),
                ( closed_set(Grammar, Attribute, true) -> true ; Open-Nodes == []-[] )
              ),
              Marks),
      append(Stored, Marks, Pairs)
    }.

%   No path selects a member, so only what distributes over it can matter.

flat_member(Grammar, Term) -->
    (   { Term = unit(Pairs0, Members) }
    ->  { exclude(own_value(Grammar), Pairs0, Pairs) },
        (   { Members \== [], forall(member(Pair, Pairs), passed_on(Grammar, Pair)) }
        ->  foldl(element, Members)
        ;   { Pairs == [] }
        ->  [Term]
        ;   [unit(Pairs, Members)]
        )
    ;   [Term]
    ).

element(Term) --> [Term].

passed_on(Grammar, Attribute-_) :-
    distributive(Grammar, Attribute).

%   Two equal members still clash where one would not: their PREDs differ.

at_most_twice([], []).
at_most_twice([Term|Terms], Kept) :-
    ( Terms = [A, B|_], A == Term, B == Term -> Kept = More ; Kept = [Term|More] ),
    at_most_twice(Terms, More).

%   An argument that one member lacks can only come to all members at once.
%   Failing early where another has no room for it keeps the ambiguities of
%   conjuncts from multiplying.

completable_together(Grammar, Members) :-
    \+ ( member(unit(Pairs, []), Members),
         memberchk(pred-sem(_, Arguments, _), Pairs),
         member(Function, Arguments),
         \+ memberchk(Function-_, Pairs),
         governable(Grammar, Function),
         member(unit(Other, []), Members),
         memberchk(pred-sem(_, Thematic, Nonthematic), Other),
         (   memberchk(Function-unit(Filled, []), Other)
         ->  memberchk(pred-sem(_, _, _), Filled)
         ;   \+ ( memberchk(Function, Thematic) ; memberchk(Function, Nonthematic) )
         )
       ).

own_value(Grammar, Attribute-Value) :-
    atomic(Value),
    \+ distributive(Grammar, Attribute).

loaded(residue(Spine, Term, Shared, Uncertain, Checks), Spine, Root, Pending, Tail) :-
    same_length(Shared, Nodes),
    Table =.. [shared|Nodes],
    maplist(load(Table), Shared, Nodes),
    load(Table, Term, Root),
    append(Uncertain, Checks, Stored),
    maplist(map_nodes(load(Table)), Stored, Loaded),
    append(Loaded, Tail, Pending).

load(Table, Term, Node) :-
    (   Term = ref(Number)
    ->  arg(Number, Table, Node)
    ;   Term = unit(Stored, MemberTerms)
    ->  pairs_keys_values(Stored, Attributes, Terms),
        maplist(load(Table), Terms, Values),
        pairs_keys_values(Pairs, Attributes, Values),
        maplist(load(Table), MemberTerms, Members),
        Node = u(_, Pairs, Members, _)
    ;   Term = sem(_, _, _)
    ->  Node = u(_, Term, [], _)
    ;   Node = Term
    ).
