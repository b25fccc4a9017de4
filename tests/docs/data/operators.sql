create table issue (id int primary key, status text not null, points int not null, owner text, due date);
insert into issue values (7, 'OPEN', 5, 'Ada', '2030-01-31');
